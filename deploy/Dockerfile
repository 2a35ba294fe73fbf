# build-image.sh supplies the static binary and the empty folder.
FROM scratch
COPY calibrant /usr/local/bin/calibrant
# A new volume takes its owner from the folder that it is mounted on.
COPY --chown=65532:65532 empty /state
COPY --chown=65532:65532 empty /access
COPY --chown=65532:65532 empty /tmp
USER 65532:65532
EXPOSE 7400
ENTRYPOINT ["/usr/local/bin/calibrant"]
