"""The HTTP routes, a file for each subject. They parse, call `service` and write JSON."""
