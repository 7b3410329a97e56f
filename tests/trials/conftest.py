from data_files import own_process, readers_in_this_process

__all__ = ["own_process", "readers_in_this_process"]
