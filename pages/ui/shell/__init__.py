"""What surrounds a page: the door, the navigation, the sidebar and the chips."""
