# From the repository's root:
#   docker build -f docker/Dockerfile -t cbm_pop .
#   docker run --rm cbm_pop            # the tests
# BASE is any Debian or Ubuntu image. One without ROS 2 gets it from wheels.
ARG BASE=ros:jazzy-ros-base
FROM ${BASE}

# iproute2 and nftables are for the tests across hosts.
ARG EXTRA_PACKAGES=""
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        build-essential cmake python3-dev python3-venv \
        iproute2 nftables ${EXTRA_PACKAGES} \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/cbm_pop

# The Python packages have a layer of their own, which a change to the code does not rebuild.
COPY docker/entrypoint.sh docker/
COPY scripts/setup.sh scripts/
COPY requirements requirements/
RUN PIP_NO_CACHE_DIR=1 docker/entrypoint.sh scripts/setup.sh

COPY . .
RUN docker/entrypoint.sh make build

ENTRYPOINT ["/opt/cbm_pop/docker/entrypoint.sh"]
CMD ["make", "test"]
