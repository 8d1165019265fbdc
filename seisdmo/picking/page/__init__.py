"""The page on which users edit picks. Its script is the modules in this folder, which go in as they are."""
