"""Charts, Markdown and HTML, made from frames."""
