//! The devices' own authentication protocols. Each only translates to and from the identity core:
//! none has users, sessions or rules of its own, and none imports another.

pub(crate) mod esp3d;
pub(crate) mod moonraker;
pub(crate) mod octoprint;
pub(crate) mod thingino;
