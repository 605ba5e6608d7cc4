description: A job takes memory and frees it. The host faults it back in, and gets it again over several passes.
memory: 2GiB
duration: 45s
steps:
  - { at: 0s, do: register, driver: virtio-balloon }
  - { at: 19s, do: burst, size: 1GiB, hold: 4s, order: 9 }
