//! Makes a coordinator's secrets ahead of time.

use std::path::{Path, PathBuf};

use calibrant_proto::Identity;
use calibrant_report::FileError;

use crate::error::{Error, Result};
use crate::listener::{ACCESS_FILE, IDENTITY_FILE, split_port};

/// Returns the paths of the identity file and of the access file.
pub fn new_access(state: &Path, advertise: String) -> Result<(PathBuf, PathBuf)> {
    let (host, Some(port @ 1..)) = split_port(&advertise) else {
        return Err(Error::input(
            format!("`{advertise}` has no port"),
            "write HOST:PORT, such as coordinator:7400",
        ));
    };
    let (private, public) = (state.join(IDENTITY_FILE), state.join(ACCESS_FILE));
    if private.exists() {
        return Err(Error::input(
            format!("{} exists already", private.display()),
            "delete it first, which locks out all who hold the old access file",
        ));
    }
    let mut identity = Identity::new(Some(host))?;
    (identity.port, identity.advertised) = (Some(port), Some(advertise.clone()));
    std::fs::create_dir_all(state).map_err(FileError::writing(state))?;
    identity.write(&private)?;
    identity.access(advertise).write(&public)?;
    Ok((private, public))
}
