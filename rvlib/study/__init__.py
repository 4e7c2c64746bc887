"""What a notebook needs from its study: parameters, inputs and a place for its exhibits."""
