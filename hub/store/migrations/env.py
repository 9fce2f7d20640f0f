"""Alembic runs this file. The store hands it a connection that is already in a transaction."""

from alembic import context

from hub.store.tables import all_tables

context.configure(
    connection=context.config.attributes["connection"], target_metadata=all_tables(), render_as_batch=True
)
context.run_migrations()
