"""Order lines in shards of whole SKUs: in memory, on disk, or on the workers of a cluster."""
