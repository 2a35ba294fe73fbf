services:
  coordinator:
    image: ${CALIBRANT_IMAGE:-calibrant}
    command:
      - serve
      - --state=/state
      - --listen=0.0.0.0:7400
      - --advertise=coordinator
      - --write-access=/access/access.toml
      - --log-format=json
    ports: ["127.0.0.1:${CALIBRANT_PORT:-7400}:7400"]
    volumes: ["state:/state", "access:/access"]
    networks: [private, published]
    read_only: true
    restart: unless-stopped
    healthcheck:
      test: [CMD, /usr/local/bin/calibrant, health, --access=/access/access.toml, --address=127.0.0.1:7400]
      interval: 15s

  worker:
    image: ${CALIBRANT_IMAGE:-calibrant}
    command: [worker, --access=/access/access.toml, --log-format=json]
    volumes: ["access:/access:ro"]
    networks: [private]
    restart: unless-stopped

networks:
  private:
    internal: true
  published:

volumes:
  state:
  access:
