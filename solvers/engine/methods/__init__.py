"""The methods beside the tree, and how all take turns. A mistake here can record a bound for the wrong count."""
