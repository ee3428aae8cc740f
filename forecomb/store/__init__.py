"""DuckDB: connections, migrations, reads and writes."""
