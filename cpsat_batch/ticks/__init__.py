"""The one conversion between the user's terms and the solvers' whole numbers and indexes."""
