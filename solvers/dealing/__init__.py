"""`exact` for a shop: the engine packs each family, and the batches are dealt to the kilns. See docs/shops.md."""
