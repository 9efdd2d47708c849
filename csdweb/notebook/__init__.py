"""csdweb in a script or a notebook: pictures, frames and summaries. The core's convenience methods call these."""
