"""The page that compares methods, and shows parameter panels."""
