"""Tables in; terminal text, HTML, LaTeX and figures out. Nothing here is public: use the command line."""
