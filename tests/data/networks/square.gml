graph [
  node [
    id 0
    label "Aarau"
    Longitude 8.04
    Latitude 47.39
  ]
  node [
    id 1
    label "Basel"
    Longitude 7.59
    Latitude 47.56
  ]
  node [
    id 2
    label "Chur"
    Longitude 9.53
    Latitude 46.85
  ]
  node [
    id 3
    label "Zürich"
    Longitude 8.54
    Latitude 47.37
  ]
  edge [ source 0 target 1 LinkSpeedRaw 1500.5 ]
  edge [ source 1 target 2 LinkSpeedRaw 2000 ]
  edge [ source 2 target 3 LinkSpeedRaw 2500.25 ]
  edge [ source 3 target 0 LinkSpeedRaw 12000 ]
  edge [ source 0 target 2 LinkSpeedRaw 300 ]
]
