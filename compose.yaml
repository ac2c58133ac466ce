# UNTESTED: no container engine has run this file. See docs/operations/deployment.md.
name: refhub

services:
  database:
    image: postgres:16
    environment:
      POSTGRES_USER: refhub
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the server does not open until it has finished setting itself up.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "refhub"]
      interval: 5s
      retries: 12
    restart: unless-stopped

  hub:
    build: .
    command: ["serve", "--host", "0.0.0.0", "--workers", "2"]
    environment:
      REFHUB_DATABASE_URL: postgresql://refhub@database/refhub
      # Apart from the URL, so that it needs no escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD}
      # A proxy on the host reaches the container from the network's gateway.
      REFHUB_TRUSTED_PROXIES: 172.29.0.1
    ports:
      # The hub speaks plain HTTP, so only a proxy on this host may reach it.
      - 127.0.0.1:8000:8000
    volumes:
      - data:/data
    depends_on:
      database:
        condition: service_healthy
    init: true
    # Longer than the 30 seconds for which a node drains.
    stop_grace_period: 45s
    restart: unless-stopped

networks:
  default:
    ipam:
      config:
        - subnet: 172.29.0.0/24
          gateway: 172.29.0.1

volumes:
  database:
  data:
