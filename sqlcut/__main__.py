from sqlcut.cli import main

main()
