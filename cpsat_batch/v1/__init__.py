"""The file formats, as the protobuf package `cpsat_batch.v1`."""
