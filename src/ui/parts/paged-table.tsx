import type { ComponentProps, ReactNode } from 'react';
import { changeSearch, useParameter } from '../url-state.js';
import { Button } from './forms.js';
import { Card, Table } from './layout.js';

interface PagedTableProps<Row> extends Pick<ComponentProps<typeof Table<Row>>, 'rows' | 'columns' | 'empty'> {
  /** Ask for one row more, which tells that there is a next page. */
  readonly pageSize: number;
  /** The parameter of the address that holds the last id of the page before. */
  readonly cursor: string;
}

/** For a list that the daemon gives a page at a time. */
export function PagedTable<Row extends { readonly id: string }>({
  rows,
  pageSize,
  cursor,
  ...rest
}: PagedTableProps<Row>): ReactNode {
  const [from] = useParameter(cursor);
  const [isFirst, isLast] = [from === '', rows.length <= pageSize];
  const turnTo = (id: string): void => changeSearch({ [cursor]: id }, 'step');
  return (
    <>
      <Card flush>
        <Table rows={rows.slice(0, pageSize)} keyOf={({ id }) => id} {...rest} />
      </Card>
      {!(isFirst && isLast) && (
        <div className="row end">
          <Button isOff={isFirst} onClick={() => turnTo('')}>
            First page
          </Button>
          <Button isOff={isLast} onClick={() => turnTo(rows[pageSize - 1]!.id)}>
            Next page
          </Button>
        </div>
      )}
    </>
  );
}
