//! A client's way to a standing coordinator.

use std::path::PathBuf;
use std::time::Duration;

use calibrant_proto::wire::{CampaignId, Overview};
use calibrant_proto::{Access, AccessError, Client};
use tonic::Code;

use crate::progress::Progress;
use calibrant_engine::{Error, Result};

#[derive(clap::Args)]
pub struct Remote {
    /// The coordinator's access.toml
    #[arg(long, value_name = "FILE", env = "CALIBRANT_ACCESS")]
    access: PathBuf,
    /// Replaces the access file's address, as for a tunnel
    #[arg(long, value_name = "HOST:PORT", env = "CALIBRANT_ADDRESS")]
    address: Option<String>,
}

impl Remote {
    pub fn read(&self) -> Result<Access> {
        let access = Access::read(&self.access)?;
        Ok(Access {
            address: self.address.clone().unwrap_or(access.address),
            ..access
        })
    }

    pub async fn connect(&self) -> Result<Client> {
        Ok(self.read()?.connect().await?)
    }

    /// Passes the status to `show` at each `interval`, until that returns false. Outlasts a
    /// coordinator's restart.
    pub async fn follow(
        &self,
        id: &str,
        interval: Duration,
        mut show: impl FnMut(&Overview) -> bool,
    ) -> Result<(Client, Overview)> {
        let mut client = self.connect().await?;
        let mut warned = false;
        loop {
            match client
                .get_status(CampaignId { id: id.to_owned() })
                .await
                .map(tonic::Response::into_inner)
            {
                Ok(overview) if !show(&overview) => return Ok((client, overview)),
                Ok(_) => warned = false,
                Err(status) if matches!(status.code(), Code::NotFound | Code::Unauthenticated) => {
                    return Err(status.into());
                }
                Err(_) => match self.connect().await {
                    Ok(again) => client = again,
                    Err(Error::Access(error @ AccessError::Unreachable { .. })) => {
                        if !std::mem::replace(&mut warned, true) {
                            tracing::warn!("{error}; trying again");
                        }
                    }
                    Err(error) => return Err(error),
                },
            }
            tokio::time::sleep(interval).await;
        }
    }

    /// Shows a campaign's progress until it is over.
    pub async fn wait_for(&self, id: &str) -> Result<Client> {
        let mut progress = Progress::new();
        let show = |overview: &Overview| {
            overview
                .campaigns
                .iter()
                .filter(|c| !c.is_over())
                .map(|c| progress.show(c, None))
                .count()
                > 0
        };
        Ok(self.follow(id, Duration::from_millis(250), show).await?.0)
    }
}
