"""What people read, from the queries to the text: sheets, charts and pages."""
