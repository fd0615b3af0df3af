_version: 2
groups:
  admins:
    default: false
    permissions:
    - ADMIN
    subgroups: []
  guests:
    default: false
    permissions: []
    subgroups: []
  readonly:
    default: false
    permissions:
    - STATUS
    - WEBCAM
    - FILES_LIST
    - FILES_DOWNLOAD
    - GCODE_VIEWER
    - MONITOR_TERMINAL
    - TIMELAPSE_LIST
    - TIMELAPSE_DOWNLOAD
    - SETTINGS_READ
    subgroups: []
  senders:
    default: false
    description: ''
    name: Senders
    permissions:
    - FILES_UPLOAD
    subgroups:
    - watchers
  users:
    default: true
    permissions:
    - STATUS
    - CONNECTION
    - WEBCAM
    - FILES_LIST
    - FILES_UPLOAD
    - FILES_DOWNLOAD
    - FILES_DELETE
    - FILES_SELECT
    - PRINT
    - GCODE_VIEWER
    - MONITOR_TERMINAL
    - CONTROL
    - SLICE
    - TIMELAPSE_LIST
    - TIMELAPSE_DOWNLOAD
    - TIMELAPSE_DELETE
    - TIMELAPSE_MANAGE_UNRENDERED
    - TIMELAPSE_ADMIN
    - SETTINGS_READ
    subgroups: []
  watchers:
    default: false
    description: ''
    name: Watchers
    permissions:
    - STATUS
    - WEBCAM
    subgroups: []
tracked:
- ADMIN
- STATUS
- CONNECTION
- WEBCAM
- SYSTEM
- FILES_LIST
- FILES_UPLOAD
- FILES_DOWNLOAD
- FILES_DELETE
- FILES_SELECT
- PRINT
- GCODE_VIEWER
- MONITOR_TERMINAL
- CONTROL
- SLICE
- TIMELAPSE_LIST
- TIMELAPSE_DOWNLOAD
- TIMELAPSE_DELETE
- TIMELAPSE_MANAGE_UNRENDERED
- TIMELAPSE_ADMIN
- SETTINGS_READ
- SETTINGS
