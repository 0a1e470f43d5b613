"""A graph as its index holds it. `deconstruct/indexed/` adds what regions need."""
