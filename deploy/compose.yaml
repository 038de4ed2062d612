# Three NATS servers, two controllers and two workers on one machine, with the dashboard on http://127.0.0.1:8080 and
# :8081. Make the passwords once, and then start it:
#
#   for user in CONTROLLER WORKER OPERATOR SUBSCRIBER ROUTE; do echo NATS_${user}_PASSWORD=p$(openssl rand -hex 24); done > .env
#   docker compose up --build --detach
#
# Multicast does not cross Docker's bridge, so everything is on the host's network, and listens on loopback alone.

x-service: &service
  network_mode: host
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']

x-nats: &nats
  <<: *service
  image: ${NATS_IMAGE:-nats:2.11}

x-nats-environment: &nats-environment
  NATS_CONTROLLER_PASSWORD: ${NATS_CONTROLLER_PASSWORD:?see the top of compose.yaml}
  NATS_WORKER_PASSWORD: ${NATS_WORKER_PASSWORD:?}
  NATS_OPERATOR_PASSWORD: ${NATS_OPERATOR_PASSWORD:?}
  NATS_SUBSCRIBER_PASSWORD: ${NATS_SUBSCRIBER_PASSWORD:?}
  NATS_ROUTE_PASSWORD: ${NATS_ROUTE_PASSWORD:?}
  NATS_ROUTES: >-
    ["nats://route:${NATS_ROUTE_PASSWORD}@127.0.0.1:6222", "nats://route:${NATS_ROUTE_PASSWORD}@127.0.0.1:6223",
    "nats://route:${NATS_ROUTE_PASSWORD}@127.0.0.1:6224"]

x-controller: &controller
  <<: *service
  image: tsrec
  environment:
    NATS_URL: &servers 127.0.0.1:4222,127.0.0.1:4223,127.0.0.1:4224
    NATS_USER: controller
    NATS_PASSWORD: ${NATS_CONTROLLER_PASSWORD}

x-worker: &worker
  <<: *service
  image: tsrec
  stop_grace_period: 1m
  environment:
    NATS_URL: *servers
    NATS_USER: worker
    NATS_PASSWORD: ${NATS_WORKER_PASSWORD}

services:
  nats-1:
    <<: *nats
    command: --config /etc/tsrec/server.conf --store_dir /data --name nats-1 --addr 127.0.0.1 --port 4222
    environment: { <<: *nats-environment, NATS_ROUTE_LISTEN: '127.0.0.1:6222' }
    volumes: ['./nats:/etc/tsrec:ro', 'nats-1:/data']
  nats-2:
    <<: *nats
    command: --config /etc/tsrec/server.conf --store_dir /data --name nats-2 --addr 127.0.0.1 --port 4223
    environment: { <<: *nats-environment, NATS_ROUTE_LISTEN: '127.0.0.1:6223' }
    volumes: ['./nats:/etc/tsrec:ro', 'nats-2:/data']
  nats-3:
    <<: *nats
    command: --config /etc/tsrec/server.conf --store_dir /data --name nats-3 --addr 127.0.0.1 --port 4224
    environment: { <<: *nats-environment, NATS_ROUTE_LISTEN: '127.0.0.1:6224' }
    volumes: ['./nats:/etc/tsrec:ro', 'nats-3:/data']

  controller-1:
    <<: *controller
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: controller --id controller-1 --http 127.0.0.1:8080
  controller-2:
    <<: *controller
    command: controller --id controller-2 --http 127.0.0.1:8081
    depends_on: [controller-1]

  worker-1:
    <<: *worker
    command: worker --id worker-1 --data /data
    volumes: ['worker-1:/data']
    depends_on: [controller-1]
  worker-2:
    <<: *worker
    command: worker --id worker-2 --data /data
    volumes: ['worker-2:/data']
    depends_on: [controller-1]

volumes: { nats-1: {}, nats-2: {}, nats-3: {}, worker-1: {}, worker-2: {} }
