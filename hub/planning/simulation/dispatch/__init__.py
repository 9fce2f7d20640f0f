"""The dispatch policies on generated streams of tasks."""
