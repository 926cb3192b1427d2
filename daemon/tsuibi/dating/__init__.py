"""When each line was measured: by the time that it states, or else by how it arrived."""
