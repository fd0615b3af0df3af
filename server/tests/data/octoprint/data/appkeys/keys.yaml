operator:
- api_key: hg7roWXW5qxNkgf9xCwZsNgVadL_eVRgMGpO7PZrbyc
  app_id: PrusaSlicer
