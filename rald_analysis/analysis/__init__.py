"""One planning question a module."""
