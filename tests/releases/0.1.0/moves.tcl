$node_(4) set X_ 200
$node_(4) set Y_ 200
$ns_ at 1 "$node_(4) setdest 220 200 5"
