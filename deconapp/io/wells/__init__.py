"""A well's files: logs, checkshots, tops and saved ties."""
