//! The models that a worker has fetched. They live in memory, and come from the coordinator alone.

use std::sync::Arc;

use calibrant_proto::wire::Hash;
use calibrant_proto::{AuxiliaryClient, Client};
use calibrant_shared::{InputFile, ModelPackage};
use tonic::{Code, Status};

use crate::simulator::LoadedModel;
use crate::trouble::Trouble;
use crate::wire;

const KEPT_MODELS: usize = 8;

#[derive(Clone)]
pub struct Clients {
    pub main: Client,
    pub auxiliary: AuxiliaryClient,
}

impl Clients {
    async fn file(&mut self, hash: Vec<u8>) -> Result<Vec<u8>, Status> {
        let mut pieces = match self
            .auxiliary
            .stream_file(Hash { hash: hash.clone() })
            .await
        {
            Err(status) if status.code() == Code::Unimplemented => {
                return Ok(self
                    .main
                    .get_file(Hash { hash })
                    .await?
                    .into_inner()
                    .content);
            }
            pieces => pieces?.into_inner(),
        };
        let mut content = Vec::new();
        while let Some(piece) = pieces.message().await? {
            content.extend(piece.content);
        }
        Ok(content)
    }
}

pub struct Shelf {
    allow_scripts: bool,
    /// The one that was used last comes last.
    models: Vec<Arc<LoadedModel>>,
}

impl Shelf {
    pub fn new(allow_scripts: bool) -> Self {
        Self {
            allow_scripts,
            models: Vec::new(),
        }
    }

    /// The outer error is one of the connection.
    pub async fn get(
        &mut self,
        clients: &mut Clients,
        hash: &[u8],
    ) -> Result<Result<Arc<LoadedModel>, Trouble>, Status> {
        let model = match self.models.iter().position(|model| model.hash == *hash) {
            Some(position) => Ok(self.models.remove(position)),
            None => match self.fetch(clients, hash).await {
                Ok(package) => package.and_then(LoadedModel::new).map(Arc::new),
                // The campaign has just ended.
                Err(status) if status.code() == Code::NotFound => Err(Trouble::Abandoned),
                Err(status) => return Err(status),
            },
        };
        self.models.extend(model.clone());
        if self.models.len() > KEPT_MODELS {
            self.models.remove(0);
        }
        Ok(model)
    }

    async fn fetch(
        &self,
        clients: &mut Clients,
        hash: &[u8],
    ) -> Result<Result<ModelPackage, Trouble>, Status> {
        let model = clients
            .main
            .get_model(Hash {
                hash: hash.to_vec(),
            })
            .await?
            .into_inner();
        let program = model
            .program
            .map(wire::program)
            .ok_or_else(|| Status::data_loss("a model has no program"))?;
        let mut package = ModelPackage {
            program,
            files: Vec::new(),
            timeout: None,
        };
        if package.is_users_own() && !self.allow_scripts {
            return Ok(Err(Trouble::unable(
                "it was started without --allow-scripts",
                "give the worker that flag",
            )));
        }
        for name in model.files {
            let known = self
                .models
                .iter()
                .flat_map(|model| &model.package.files)
                .find(|file| file.hash == name.hash[..]);
            package.files.push(match known {
                Some(file) => InputFile {
                    path: name.path,
                    ..file.clone()
                },
                None => InputFile::new(name.path, clients.file(name.hash).await?),
            });
        }
        Ok(if package.hash() == *hash {
            Ok(package)
        } else {
            Err(Trouble::unable(
                "the model's files do not match their hash",
                "start the worker again",
            ))
        })
    }
}
