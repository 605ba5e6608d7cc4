description: A nearly full guest reports nothing, although large blocks are free, until its job ends.
memory: 512MiB
duration: 25s
steps:
  - { at: 0s, do: burst, size: 420MiB, hold: 10s }
  - { at: 1s, do: register, driver: virtio-balloon }
