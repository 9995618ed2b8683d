# The gateway beside one IoTDB, on http://127.0.0.1:3000 with the account root:root.
name: iotdb-gateway

services:
  gateway:
    build: .
    environment:
      IOTDB_NODES: iotdb:6667
    # Loopback only, since IoTDB starts with its default password.
    ports: ['127.0.0.1:3000:3000']
    # The gateway starts without IoTDB, and turns healthy once that answers.
    depends_on: [iotdb]
    read_only: true
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    # Longer than REQUEST_TIMEOUT_MS, which requests in flight get to finish.
    stop_grace_period: 65s
    restart: unless-stopped

  iotdb:
    image: docker.io/apache/iotdb:${IOTDB_VERSION:-2.0.5}-standalone
    hostname: iotdb
    # IoTDB records its addresses at the first start, so they are a name and not the container's changing IP.
    environment:
      cn_internal_address: iotdb
      cn_seed_config_node: iotdb:10710
      dn_internal_address: iotdb
      dn_rpc_address: iotdb
      dn_seed_config_node: iotdb:10710
    volumes: ['iotdb-data:/iotdb/data']
    stop_grace_period: 60s
    restart: unless-stopped

volumes:
  iotdb-data:
