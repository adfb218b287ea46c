"""How the parts of an instance must fit together. An order that merely cannot be met is no error here."""
