// The last release's chart and image, built from the repository's history with that commit's own Dockerfile.
import { join } from "node:path";
import { RELEASE } from "../../support/virtual/released.ts";
import { shell } from "./command.ts";
import { NODE_NUMBERS } from "./nodes.ts";

const IMAGE = `snafleet.test/snafleet:${RELEASE}`;

/** Gives the chart's folder, and the name of the image, which every node then holds. */
export async function buildRelease() {
  const source = join(process.env.CLUSTER_STATE, "release");
  await shell(
    `mkdir -p "$SOURCE" "$SOURCE.builder"
    git archive ${RELEASE} | tar -x -C "$SOURCE"
    cp -r "$CLUSTER_RELEASE_NPM_CACHE" "$SOURCE.builder/cache"
    printf '%s\\n' "FROM snafleet.test/builder:1" "COPY cache /opt/node/cache" >"$SOURCE.builder/Dockerfile"
    docker build --tag snafleet.test/builder:release "$SOURCE.builder"
    make -C "$SOURCE" image IMAGE=${IMAGE} BASE=snafleet.test/base:1 BUILDER=snafleet.test/builder:release
    docker save --output "$CLUSTER_STATE/shared/release.tar" ${IMAGE}
    for number in ${NODE_NUMBERS.join(" ")}; do
      docker exec node$number ctr --namespace=k8s.io images import /cluster/release.tar
    done`,
    { env: { SOURCE: source, DOCKER_BUILDKIT: "0" } },
  );
  return { chart: join(source, "charts/snafleet"), image: IMAGE };
}
