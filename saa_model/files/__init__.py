"""Reading and writing files of any kind. Nothing here knows of fisheries."""
