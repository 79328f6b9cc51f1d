from hpvtwin.cli.commands import main

main()
