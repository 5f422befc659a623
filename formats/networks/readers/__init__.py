"""One format a module. A reader gives a `Listing`, or a `Table` of cells; `detect` chooses it by the content."""
