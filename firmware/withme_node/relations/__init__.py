"""What the motion of two nodes says about them, one file a method."""
