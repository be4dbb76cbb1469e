"""The window's dialogs. None blocks: open one, and its result comes by callback once it has closed."""
