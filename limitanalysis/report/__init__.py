"""The calculation report: one HTML page that an engineer can file and a checker can follow."""
