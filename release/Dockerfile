# `release/build container` puts this beside the files that it copies. See docs/install.md.
FROM debian:13-slim

# Nextflow measures its tasks with ps.
RUN apt-get update && apt-get install --yes --no-install-recommends procps && rm -rf /var/lib/apt/lists/*

ARG TARGETARCH
COPY ${TARGETARCH}/ /usr/local/

# No entry point, since workflow managers start a shell.
CMD ["mapper", "--help"]
