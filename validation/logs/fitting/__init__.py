# alias: remove
