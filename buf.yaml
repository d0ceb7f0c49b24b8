version: v2
modules:
  - path: proto
    lint:
      use: [STANDARD, COMMENTS]
    breaking:
      use: [FILE]
  - path: third_party/proto
    lint:
      ignore: [third_party/proto]
    breaking:
      ignore: [third_party/proto]
