from alpa_cli.commands.main import main

main()
