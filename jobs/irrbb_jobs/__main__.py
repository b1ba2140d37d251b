from irrbb_jobs.cli import main

main()
