//! What a coordinator keeps to itself across restarts: its key, with the certificate and token that
//! it hands out.

use std::path::Path;

use serde::{Deserialize, Serialize};
use subtle::ConstantTimeEq;
use tonic::service::Interceptor;
use tonic::transport::ServerTlsConfig;
use tonic::{Request, Status};

use crate::access::{read_secret, write_secret};
use crate::{Access, AccessError, SERVER_NAME};

/// Not `Debug`, so that the key and token cannot reach a log.
#[derive(Clone, Serialize, Deserialize)]
pub struct Identity {
    /// The port that it last listened on.
    pub port: Option<u16>,
    /// The address that was handed out ahead of time.
    pub advertised: Option<String>,
    token: String,
    certificate: String,
    key: String,
}

impl Identity {
    /// `host` goes into the certificate, for gRPC tools that check the name they dialled.
    pub fn new(host: Option<&str>) -> Result<Self, AccessError> {
        let names = [SERVER_NAME, "localhost", "127.0.0.1"]
            .into_iter()
            .chain(host.filter(|host| host.is_ascii()));
        let made = rcgen::generate_simple_self_signed(names.map(String::from).collect::<Vec<_>>())?;
        let token = rand::random::<[u8; 32]>()
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        Ok(Self {
            port: None,
            advertised: None,
            token,
            certificate: made.cert.pem(),
            key: made.signing_key.serialize_pem(),
        })
    }

    /// Reads an identity file.
    pub fn read(path: &Path) -> Result<Self, AccessError> {
        read_secret(path, "token, certificate and key")
    }

    /// Writes an identity file that only its owner can read.
    pub fn write(&self, path: &Path) -> Result<(), AccessError> {
        write_secret(path, self)
    }

    /// What a worker or client needs to reach this coordinator at `address`.
    pub fn access(&self, address: String) -> Access {
        Access {
            address,
            certificate: self.certificate.clone(),
            token: self.token.clone(),
        }
    }

    /// The server's side of TLS.
    pub fn tls(&self) -> ServerTlsConfig {
        ServerTlsConfig::new()
            .identity(tonic::transport::Identity::from_pem(
                &self.certificate,
                &self.key,
            ))
            .timeout(std::time::Duration::from_secs(30))
    }

    /// Checks the token of every call, in constant time and before its body is read.
    pub fn guard(&self) -> impl Interceptor + Clone + use<> {
        let expected = format!("Bearer {}", self.token);
        move |request: Request<()>| {
            let given = request
                .metadata()
                .get("authorization")
                .map_or(&[][..], |header| header.as_bytes());
            if bool::from(given.ct_eq(expected.as_bytes())) {
                return Ok(request);
            }
            Err(Status::unauthenticated(
                "the coordinator refused the token\nhelp: use that coordinator's own access.toml",
            ))
        }
    }
}
