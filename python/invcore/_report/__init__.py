"""Charts, and the HTML pages that hold them. They need the [report] extra."""
