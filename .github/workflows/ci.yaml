name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        base:
          - ros:jazzy-ros-base  # a normal ROS 2 install
          - debian:bookworm-slim  # ROS 2 from wheels
    steps:
      - uses: actions/checkout@v4
      - name: Build the image
        run: docker build --file docker/Dockerfile --build-arg BASE=${{ matrix.base }} --tag cbm_pop .
      - name: Run the tests
        # The tests across hosts make network namespaces, which takes privileges.
        run: docker run --rm --privileged --network none --shm-size 1g cbm_pop
      - name: Run the demo
        run: docker run --rm --network none cbm_pop make demo
