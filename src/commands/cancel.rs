use calibrant_proto::wire::CampaignId;

use crate::output::say;
use crate::remote::Remote;
use crate::signals;
use calibrant_engine::Result;

/// Stops a campaign for good. What it has finished can still be fetched
#[derive(clap::Args)]
#[command(after_help = "Example:\n  calibrant cancel 3 --access state/access.toml")]
pub struct Args {
    /// The campaign, as `submit` printed it
    id: String,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { id, remote }: Args) -> Result {
    signals::runtime(1)?.block_on(async {
        let status = remote
            .connect()
            .await?
            .cancel(CampaignId { id })
            .await?
            .into_inner();
        match status.state.as_str() {
            "cancelled" => say(format!(
                "Campaign {} is cancelled, at {} of {} evaluations.",
                status.id, status.done, status.total
            )),
            state => say(format!(
                "Campaign {} had already ended: {state}.",
                status.id
            )),
        }
        Ok(())
    })
}
