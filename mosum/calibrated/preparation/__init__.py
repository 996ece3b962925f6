"""Steps that take a real record to one for which the model holds."""
