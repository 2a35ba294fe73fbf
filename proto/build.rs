fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=calibrant.proto");
    let mut builder = tonic_prost_build::configure();
    for printed in ["Overview", "CampaignStatus", "WorkerStatus"] {
        builder = builder.message_attribute(printed, "#[derive(serde::Serialize)]");
    }
    Ok(builder.compile_fds(protox::compile(["calibrant.proto"], ["."])?)?)
}
