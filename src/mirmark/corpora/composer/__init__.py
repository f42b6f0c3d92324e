"""The seeded composer behind the `etudes` corpus."""
