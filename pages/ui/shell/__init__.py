"""What surrounds a page: the door, the navigation and the chips."""
