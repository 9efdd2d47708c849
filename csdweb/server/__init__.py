"""What a server needs besides pages: the store, the queue, jobs, guards, settings and routes."""
