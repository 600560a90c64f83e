"""The results screen and its views."""
