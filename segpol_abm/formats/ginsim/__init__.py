"""GINsim's regulatory graphs."""
