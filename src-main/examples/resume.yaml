description: One driver stops part-way and another takes over. Nothing is reported twice.
memory: 4GiB
duration: 40s
steps:
  - { at: 0s, do: register, driver: virtio-balloon }
  - { at: 6.5s, do: unregister }
  - { at: 9.5s, do: register, driver: hv-balloon }
