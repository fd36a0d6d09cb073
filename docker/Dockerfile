# emu in a container. docs/containers.md says what each option is for. From the checkout:
#
#   docker build -f docker/Dockerfile -t emu .
#   docker run --rm -it --init --name lab --cap-drop ALL \
#       --cap-add SYS_ADMIN --cap-add NET_ADMIN --cap-add NET_RAW --cap-add NET_BIND_SERVICE \
#       --cap-add SYS_NICE --cap-add CHOWN --cap-add DAC_OVERRIDE --device /dev/net/tun \
#       --security-opt apparmor=unconfined --security-opt systempaths=unconfined \
#       -e SUDO_UID="$(id -u)" -e SUDO_GID="$(id -g)" -v "$PWD:/data" \
#       emu up topologies/blackhole.yaml
ARG BASE=debian:12.11-slim
FROM $BASE

COPY run constraints.txt pyproject.toml README.md LICENSE /usr/src/emu/
COPY emu /usr/src/emu/emu
COPY daemon /usr/src/emu/daemon
COPY topologies /usr/src/emu/topologies
RUN PIP_NO_CACHE_DIR=1 bash /usr/src/emu/run install && rm -rf /var/lib/apt/lists/*

WORKDIR /data
EXPOSE 9654
ENTRYPOINT ["emu"]
CMD ["--help"]
