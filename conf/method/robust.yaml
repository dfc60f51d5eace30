# @package _global_
# The default: borrows from the sources as far as the field data bear them out.
{}
