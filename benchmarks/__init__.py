"""Speed and accuracy, measured outside CI. `make bench` runs every part."""
