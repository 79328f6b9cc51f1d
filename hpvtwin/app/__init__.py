"""The app: a page on Mesa's SolaraViz, and the server that keeps it on loopback."""
