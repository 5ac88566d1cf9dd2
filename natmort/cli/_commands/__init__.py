"""What each command does. A command is a module named for it, with `report(options)`."""
