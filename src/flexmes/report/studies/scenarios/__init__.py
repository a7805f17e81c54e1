"""The parts of the page that puts scenarios side by side. They read a sweep's summary and tables, and no series."""
