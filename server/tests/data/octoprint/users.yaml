_version: 2
former:
  active: false
  apikey: e43mrnkOtDR3eO7ie_RoRlqZ3fAJTiYMStFwy1OlGjo
  groups:
  - users
  password: $argon2id$v=19$m=65536,t=3,p=4$XkvpvbeW0hojBKB07r1XKg$zSNTELLK/cijanNfBkgJcxUSlLyyXnH35O350zmsdQ4
  permissions: []
  roles:
  - user
  settings: {}
operator:
  active: true
  apikey: null
  groups:
  - users
  password: $pbkdf2-sha256$29000$NAagVOpdy5mTknIuZQxBKA$ude5hFd0WIDxFfn8Rbv4MxO8oiTRxRHPTU1oTh5krEA
  permissions: []
  roles:
  - user
  settings: {}
owner:
  active: true
  apikey: 3LasmI87SRBHfiSNII-Nv4Z0VuTz5bOfN6H0A2agNNs
  groups:
  - admins
  - users
  password: $argon2id$v=19$m=65536,t=3,p=4$E+I8x9i7lxJiDOE8RwghBA$F/Z90ZrRQkEf4cjWwcVqb7hLGyl8PVH3KOfJqKvLQo0
  permissions: []
  roles:
  - user
  - admin
  settings: {}
uploader:
  active: true
  apikey: null
  groups:
  - senders
  password: $argon2id$v=19$m=65536,t=3,p=4$e+89J6QUIuSc03ovxZgTYg$MvuZbzWLZeoadA3Y9z3QTv3dyySWeCyhTdbSgRDiCt8
  permissions: []
  roles:
  - user
  settings: {}
veteran:
  active: true
  apikey: null
  groups:
  - readonly
  password: aec904756f494acbb3f764a28a14ef6ff53ff8d4b33e87a6d4af929d1428181398112de0d14f12ab82dc390b7d70653f699836fe85e322a43f9f71dacd089493
  permissions:
  - PRINT
  roles:
  - user
  settings: {}
