from hpvtwin.cli import main

main()
